"""All that a specification lacks before it can be submitted. A lot's standing relies on there being none."""

from graphlib import CycleError

from django.utils.translation import gettext as _

from analyses.models.specifications import Specification
from analyses.services.verdicts.item_standing import in_working_order
from fpqc.messages import InputError
from fpqc.translation import translate


def gaps(specification: Specification) -> list[str]:
    items = specification.listed_items()
    if not items:
        return [_("The specification has no item.")]
    try:
        list(in_working_order(items))
    except InputError as error:
        return [translate(error.message)]
    except CycleError as error:
        return [_("A formula refers to itself: %(items)s.") % {"items": " → ".join(error.args[1])}]
    return []
