"""Results that are less certain than they look."""

from collections.abc import Iterator
from typing import Any

from analyses.services import inbox
from analyses.services.concerns.dossier import Concern, Dossier, listed
from fpqc.messages import Message
from fpqc.science.peak import PeakFlag


def open_questions(dossier: Dossier) -> Iterator[Concern]:
    if guessed := [injection.run for injection in dossier.counted if injection.run.questions]:
        message = Message(
            "Files were read on an assumption that nobody confirmed: %(files)s.", files=listed(guessed)
        )
        yield Concern.of("assumed", [run.pk for run in guessed], message)


def files_that_grew(dossier: Dossier) -> Iterator[Concern]:
    if files := list(inbox.cut_off_among([injection.run.sha256 for injection in dossier.counted])):
        message = Message(
            "These files grew after they were imported, so the runs that were judged are cut off: %(files)s.",
            files=listed(files),
        )
        yield Concern.of("grew", [file.pk for file in files], message)


def clipped_signals(dossier: Dossier) -> Iterator[Concern]:
    found = {one: dossier.fingerprints[one.pk] for one in dossier.counted if one.pk in dossier.fingerprints}
    if clipped := [one for one in found if any(PeakFlag.CLIPPED in p["flags"] for p in found[one].peaks)]:
        message = Message(
            "The detector's signal is clipped, so areas are too low, in %(injections)s.",
            injections=listed(clipped),
        )
        yield Concern.of("clipped", [injection.pk for injection in clipped], message)


def uncertain_baselines(dossier: Dossier) -> Iterator[Concern]:
    """Only under peaks that a result rests on: many real runs have a small one on a hump."""
    for verdict in dossier.standing.current:
        rows = _measured_peaks(verdict.details)
        if names := dict.fromkeys(name for name, row in rows if PeakFlag.UNCERTAIN_BASELINE in row["flags"]):
            message = Message(
                "%(verdict)s: the baseline is uncertain under these peaks, so their areas may be far out: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(names),
            )
            yield Concern.of("baseline", [verdict.pk], message)


def _measured_peaks(details: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for row in details.get("similarity", {}).get("peaks", []):
        yield row["name"] or str(row["number"]), row
    for injection in details.get("characteristic", []):
        yield from ((row["name"], row) for row in injection["peaks"])
    assay, bridge = details.get("assay", {}), details.get("bridge")
    for compound in (*assay.get("contents", ()), *assay.get("standards", ()), *filter(None, [bridge])):
        yield from ((compound["name"], row) for row in compound.get("injections", ()))


def doubtful_matches(dossier: Dossier) -> Iterator[Concern]:
    for verdict in dossier.standing.current:
        rows = verdict.details.get("similarity", {}).get("peaks", [])
        if numbers := [row["number"] for row in rows if row["doubtful"]]:
            message = Message(
                "%(verdict)s: the match of these common peaks is doubtful: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(map(str, numbers)),
            )
            yield Concern.of("doubtful", [verdict.pk], message)


def ambiguous_characteristic_peaks(dossier: Dossier) -> Iterator[Concern]:
    for verdict in dossier.standing.current:
        rows = (row for injection in verdict.details.get("characteristic", []) for row in injection["peaks"])
        if names := dict.fromkeys(row["name"] for row in rows if row["ambiguous"]):
            message = Message(
                "%(verdict)s: more than one peak fits these characteristic peaks: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(names),
            )
            yield Concern.of("ambiguous", [verdict.pk], message)


def marginal_results(dossier: Dossier) -> Iterator[Concern]:
    for verdict in dossier.standing.current:
        for position, check in enumerate(verdict.checks):
            if check["marginal"]:
                message = Message(
                    "%(verdict)s: %(quantity)s is %(value).6g, within rounding of its limit, %(limit)s.",
                    verdict=str(verdict),
                    quantity=Message.from_json(check["label"]),
                    value=check["value"],
                    limit=check["limit"],
                )
                yield Concern.of("marginal", [verdict.pk, position], message)
