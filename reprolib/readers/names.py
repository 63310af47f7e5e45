"""What a column's name says that it holds."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

# For each role, in order of precedence, the phrases that name it. A name matches a phrase if it has
# all of the phrase's words, which are joined by +. A phrase that starts with = is a whole name.
Vocabulary = Mapping[str, str]

_FOREIGN_TIME = "zeit stunden betriebsstunden lebensdauer tage heures durée jours horas tiempo días"
_FOREIGN_COUNT = "anzahl nombre cantidad aantal"
_TIME = (
    "time times t age hour hours hr hrs h day days week weeks month months year years cycle cycles "
    "minute minutes seconds date datetime timestamp km miles mileage life lifetime lifetimes "
    f"duration ttf runtime {_FOREIGN_TIME}"
)
_STATUS = (
    "status state event failed failure fail censored censoring censor cens suspended suspension "
    "outcome"
)
_COUNT = "count counts quantity qty frequency freq"
_VALUE = "value level reading wear degradation measurement"
_UNIT = (
    "unit units id serial sn specimen device item sample subject asset part component machine laser"
)

# "Failure time" is a time, and "unit count" a count.
READINGS: Vocabulary = {
    "time": _TIME,
    "status": _STATUS,
    "count": _COUNT,
    "value": _VALUE,
    "unit": _UNIT,
}
# "Age at entry" is an entry, and "number in state" a count.
LIVES: Vocabulary = {
    "entry": "entry entered truncation =tl eintritt eintrittsalter entrée entrada",
    "lower": "lower last+inspected last+inspection last+seen last+good last+ok last+checked "
    "=l =left =xl =lo =low =from",
    "upper": "upper found+failed first+failed =u =right =xr =hi =high =to",
    "time": _TIME,
    "risk": "risk",
    "count": f"{_COUNT} =n number+state number+units no+units n+units num+units number+items "
    f"{_FOREIGN_COUNT}",
    "status": f"{_STATUS} =c failures running working alive survived in+service zustand état",
    "mode": "mode cause reason",
    "value": _VALUE,
    "group": "subset group batch lot type",
    "unit": f"{_UNIT} tag engine system vehicle equipment",
}

# Names that say which way a unit's life ended, whatever their role.
OUTCOMES: Vocabulary = {
    "working": "censored censoring censor cens suspended suspension suspensions survived survivors "
    "surviving withdrawn withdrawals running working alive ok in+service unfailed not+failed",
    "failed": "failed failure failures fail fails dead death deaths ttf ausfälle",
}
# Names of columns that cannot change a fit.
HARMLESS: Vocabulary = {
    "remark": "remark remarks comment comments note notes description name names operator "
    "technician inspector bemerkung kommentar",
}


@lru_cache(maxsize=1000)
def words_of(name: str) -> frozenset[str]:
    """The words of a name, less any units in brackets and any prefix of size."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", name)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", bare)
    words = re.findall(r"[^\W\d_]+|\d+", f"{bare} {spaced}".casefold())
    return frozenset(re.sub("^(kilo|mega)(?=hour|cycle)", "", word) for word in words)


def _has_phrase(words: frozenset[str], phrases: str) -> bool:
    return any(
        words == {phrase[1:]} if phrase.startswith("=") else words.issuperset(phrase.split("+"))
        for phrase in phrases.split()
    )


# Words that add nothing to what the rest of a name says.
_FILLERS = (
    "at of in on the by since is has still total no nr num bound limit end start time pcs "
    "pieces parts observed observation monitoring watching study exit s sec min mi yr yrs d"
)


@lru_cache(maxsize=1000)
def is_plain(name: str) -> bool:
    """Whether a name has only known words. "Age at entry" has, but not "entry pressure"."""
    known = " ".join([*LIVES.values(), *OUTCOMES.values(), _FILLERS])
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    words = words_of(re.sub(r"[(\[]", " ", spaced).casefold())
    return {word for word in words if not word.isdigit()} <= set(re.findall(r"\w+", known))


def is_foreign(name: str) -> bool:
    return bool(words_of(name).intersection(f"{_FOREIGN_TIME} {_FOREIGN_COUNT}".split()))


def is_usual(name: str, role: str) -> bool:
    """Whether a name is among a role's commonest, which outrank "c" or "running"."""
    return role_of(name, READINGS) == role


def role_of(name: Any, vocabulary: Vocabulary = READINGS) -> str | None:
    """The first role that a name matches, if any. "Laser 3" and "250 h" name no role."""
    return _first_role(str(name), *vocabulary.items())


@lru_cache(maxsize=1000)
def _first_role(name: str, *roles: tuple[str, str]) -> str | None:
    words = words_of(name)
    if any(map(str.isdigit, words)) or "per" in words:
        return None
    return next((role for role, phrases in roles if _has_phrase(words, phrases)), None)
