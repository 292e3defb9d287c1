import time
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import Error as DatabaseError
from django.db import connection

from analyses.management.serving import prepare_database
from analyses.management.site_command import SiteCommand
from analyses.services.runs.folder_watch import Watcher
from analyses.services.runs.inbox import Arrival

_LONGEST_SECONDS = 86_400


class Command(SiteCommand):
    help = "Import what instruments export into a folder. The folder is only read."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--once", action="store_true", help="import what is there, and stop")
        parser.add_argument(
            "--settle",
            type=float,
            default=10,
            metavar="SECONDS",
            help="how long a file must stand still (10)",
        )
        parser.add_argument(
            "--interval", type=float, default=2, metavar="SECONDS", help="the pause between two looks (2)"
        )

    def handle(
        self, *args: Any, folder: Path, once: bool, settle: float, interval: float, **options: Any
    ) -> None:
        if not (0 <= settle <= _LONGEST_SECONDS and 0 < interval <= _LONGEST_SECONDS):
            raise CommandError(f"--settle and --interval take a number of seconds up to {_LONGEST_SECONDS}.")
        if not folder.is_dir():
            raise CommandError(f"{folder}: There is no such folder.")
        watcher = Watcher(folder.resolve(), settle)
        if once:
            self._import_once(watcher)
        else:
            self._watch(watcher, interval)

    def _import_once(self, watcher: Watcher) -> None:
        self._look(watcher)
        if watcher.waiting:
            time.sleep(watcher.settle_seconds + 0.05)  # the clock of Windows is coarse
            self._look(watcher)
        for path in watcher.waiting:
            cause = watcher.locked.get(path, "It is empty, or still being written.")
            self._tell(path, "waiting", f"{path}: not taken yet. {cause}", causes=[cause])

    def _watch(self, watcher: Watcher, interval: float) -> None:
        self.progress(f"Watching {watcher.folder} (Ctrl+C stops it).")
        told: set[str] = set()
        while True:
            started = time.monotonic()
            try:
                self._look(watcher)
                troubles = {f"{path}: {cause}" for path, cause in watcher.locked.items()}
            except OSError as error:
                troubles = {f"The folder is away: {error.strerror or error}."}
            except DatabaseError as error:
                connection.close()
                troubles = {f"The database is away: {' '.join(str(error).split())}."}
            for trouble in sorted(troubles - told):
                self.progress(f"{trouble} Trying again.")
            if told and not troubles:
                self.progress("Working again.")
            told = troubles
            # A large share is slow to list, and is not to be kept busy.
            time.sleep(max(interval, min(time.monotonic() - started, 60)))

    def _look(self, watcher: Watcher) -> None:
        if watcher.done is None and not connection.introspection.table_names():
            prepare_database()
        for arrival in watcher.look():
            self._announce(arrival)

    def _announce(self, arrival: Arrival) -> None:
        status = "imported" if arrival.runs else "refused" if arrival.causes else "known"
        words = {
            "imported": f"imported, runs: {len(arrival.runs)}.",
            "refused": "refused.",
            "known": "nothing new.",
        }
        grew = ["It had been taken before it was whole."] if arrival.cut_off else []
        text = " ".join([f"{arrival.path}: {words[status]}", *grew, *arrival.causes])
        runs, cut_off = [run.pk for run in arrival.runs], arrival.cut_off and arrival.cut_off.pk
        self._tell(arrival.path, status, text, runs=runs, causes=arrival.causes, cut_off_run=cut_off)

    def _tell(self, path: str, status: str, text: str, **details: Any) -> None:
        self.report(
            {"file": path, "status": status, "runs": [], "causes": [], "cut_off_run": None} | details, text
        )
