from fpqc.audit.models.accounts import Role, User
from fpqc.audit.models.entry import Entry
from fpqc.audit.models.record import ImmutableRecord, Record, VoidableRecord
from fpqc.audit.models.second_factor import SecondFactor
from fpqc.audit.models.signature import Signature
from fpqc.audit.models.tokens import Token

__all__ = [
    "Entry",
    "ImmutableRecord",
    "Record",
    "Role",
    "SecondFactor",
    "Signature",
    "Token",
    "User",
    "VoidableRecord",
]
