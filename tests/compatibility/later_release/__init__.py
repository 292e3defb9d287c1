"""A Django app that changes fpqc in every way in which a later release may."""
