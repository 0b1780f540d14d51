"""What a column's heading suggests that it holds. An unknown heading suggests nothing."""

import re
from enum import Enum


class Role(Enum):
    """Each value is a pattern for the words of a heading. The first that matches decides."""

    ASIDE = (
        r".*\b(id|cum|cumulative|cdf)\b.*|"
        r"index|row ?(names?|number)?|unnamed 0|#|year|date|infectee|infected by"
    )
    SUBJECT = (
        r"(individual|subject|parent|mother|father|female|male|woman|family|nest|bird|animal|"
        r"(index )?case|patient|person|infector|ring|tag|record|obs)( (no|nr|number|code))?"
    )
    PROBABILITY = (
        r"p( ?[kjinx])?|.*%.*|"
        r".*\b(pr|prob|probabilit\w+|prop|proportions?|per ?cent\w*|pct|"
        r"share|fraction|pmf|rel|relative)\b.*"
    )
    FREQUENCY = (
        r".*\bfreq\w*.*|((number|no|n|count) (of )?)?"
        r"(individuals|parents|mothers|fathers|females|males|women|men|families|nests|pairs|"
        r"patients|infectors|(index|primary) cases)( (with|having|who) .*)?"
    )
    CHILDREN = (
        r"k|.*\b(offspring|children|kids|sons|daughters|progeny|young|chicks|fledg\w+|eggs|pups|"
        r"recruits|clutch|litter|brood size|family size|secondary|infectees)\b.*"
    )
    COUNT = (
        r"n( ?k)?|counts?|number|observed|how many|((number|no|n) (of )?)?cases"  # of either kind
    )
    UNKNOWN = r".*"


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", heading[:200])
    return " ".join(re.findall(r"[^\W_]+|[%#]", spaced.lower()))


def role(heading: str) -> Role:
    """The role of a heading such as "Number of chicks", "nest_id" or "secondaryCases"."""
    return next(role for role in Role if re.fullmatch(role.value, _words(heading)))


def names_a_time(heading: str) -> bool:
    """Whether it is a heading such as "Year", "epi_week" or "generation"."""
    times = r"(\w+ )?(year|yr|date|month|week|day|time|season|generation|cycle)s?"
    return bool(re.fullmatch(times, _words(heading))) and role(heading) in (
        Role.ASIDE,
        Role.UNKNOWN,
    )


def names_a_link(heading: str) -> bool:
    """Whether it heads one side of a list of who infected whom."""
    return bool(re.fullmatch(r"(infectee|infected by|infector|source case)( id)?", _words(heading)))
