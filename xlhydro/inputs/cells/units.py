"""Units as people spell them, and the factors between units of one kind."""

import re
from functools import lru_cache

from xlhydro.inputs.cells.words import Unreadable, key, listed
from xlhydro.inputs.schema import MONEY
from xlhydro.river.units import M3S_PER_FLOW_UNIT, MM3_PER_VOLUME_UNIT

_FLOWS = M3S_PER_FLOW_UNIT | {"l/s": 1e-3, "kcfs": 1e3 * M3S_PER_FLOW_UNIT["cfs"], "m3/h": 1 / 3600}
_ENERGIES = {"MWh": 1.0, "kWh": 1e-3, "GWh": 1e3}
# Reserves are paid by the MW and hour, which their markets mostly write as per MW.
_HELD = {"MW/h": 1.0, "MW": 1.0, "kW/h": 1e-3, "kW": 1e-3}
_VOLUMES = MM3_PER_VOLUME_UNIT | {"TAF": 1e3 * MM3_PER_VOLUME_UNIT["acre-ft"], "dam3": 1e-3}
_KINDS: tuple[dict[str, float], ...] = (
    _FLOWS,
    _VOLUMES,
    _ENERGIES,
    {"MW": 1.0, "kW": 1e-3, "GW": 1e3, "MWh/h": 1.0, "MWh/day": 1 / 24,
     "GWh/day": 1e3 / 24, "GWh/week": 1e3 / 168},
    {"h": 1.0, "min": 1 / 60, "days": 24.0, "weeks": 168.0},
    {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    {"kWh/m3": 1.0, "GWh/Mm3": 1.0, "MWh/Mm3": 1e-3, "MW per m3/s": 1 / 3.6, "kW per m3/s": 1e-3 / 3.6},
    {"m3/s/day": 1.0, "m3/s/h": 24.0, "cfs/day": _FLOWS["cfs"], "cfs/h": 24 * _FLOWS["cfs"]},
    {"km2": 1.0, "ha": 0.01, "m2": 1e-6, "acres": 0.0040468564224},
    {"m/day": 1.0, "cm/day": 0.01, "ft/day": 0.3048},
)  # fmt: skip
_OTHER_SPELLINGS = {
    "m3/s": "m3s m3ps m3/seg m3/sek m3/sec m3s-1 cms cumec cumecs cubicmetres/second cubicmeters/second",
    "cfs": "ft3/s cubicfeet/second ft3s",
    "kcfs": "1000cfs thousandcfs",
    "Mm3": "hm3 mill.m3 millm3 milj.m3 miljm3 millionm3 106m3 mcm",
    "acre-ft": "af acreft acre-feet acrefeet ac-ft",
    "TAF": "kaf 1000af 1000acre-ft 1000acre-feet thousandacre-feet thousandacre-ft",
    "dam3": "1000m3",
    "%": "%ofmax percent pct",
    "m": "masl m.a.s.l. moh moh. m.o.h. möh m.ö.h. mpy metres meters",
    "ft": "feet",
    "acres": "acre",
    "h": "hour hours hr hrs",
    "min": "minutes",
    "days": "d day",
    "weeks": "w week",
    "MW per m3/s": "mw/m3s",
}
_PERIODS = {
    "day": "d|24h|vrk|døgn|dygn|dag",
    "week": "w|wk|vko|uke|vecka",
    "h": "hour|hr",
    "month": "mo|mon|mnd|måned|månad|kk|monat|mois|mes|mês",
}

_CROWNS = ("SEK", "NOK", "DKK", "ISK")
_DOLLARS = ("USD", "CAD", "NZD", "AUD")
CURRENCIES = ("EUR", *_CROWNS, *_DOLLARS, "GBP", "CHF", "PLN", "CZK", "BRL")
# A sign's worth, and the currencies that it may stand for.
_SIGNS: dict[str, tuple[float, tuple[str, ...]]] = {
    **dict.fromkeys(("€", "e", "euro"), (1.0, ("EUR",))),
    **dict.fromkeys(("c", "ct", "cent", "cents", "¢"), (0.01, ("EUR", *_DOLLARS))),
    **dict.fromkeys(("snt", "eurocent", "eurcent"), (0.01, ("EUR",))),
    **dict.fromkeys(("öre", "øre", "ore"), (0.01, _CROWNS)),
    "kr": (1.0, _CROWNS),
    "$": (1.0, _DOLLARS),
    "£": (1.0, ("GBP",)),
}


@lru_cache(maxsize=1024)
def _squeezed(text: str) -> str:
    text = re.sub(r"[ ^()\[\]]", "", key(text).replace(" per ", "/"))
    for period, others in _PERIODS.items():
        text = re.sub(f"/({others})$", f"/{period}", text)
    return text


_SPELLINGS = {_squeezed(unit): unit for kind in _KINDS for unit in kind} | {
    other: unit for unit, others in _OTHER_SPELLINGS.items() for other in (_squeezed(unit), *others.split())
}


def spelt(text: str) -> str | None:
    """Our spelling of a unit, or None if the text is no unit that we know."""
    squeezed = _squeezed(text)
    if squeezed in _SPELLINGS:
        return _SPELLINGS[squeezed]
    money, _, per = squeezed.partition("/")
    if per == "month" and _SPELLINGS.get(money) in _VOLUMES:
        return f"{_SPELLINGS[money]}/month"
    per = _SPELLINGS.get(per) or _held(per)
    if per and (money in _SIGNS or money.upper() in CURRENCIES):
        return f"{money if money in _SIGNS else money.upper()}/{per}"
    return None


def _held(per: str) -> str:
    """`MW/h` for the ways to write a megawatt that is held for an hour, and so for kW; else ""."""
    match = re.fullmatch(r"([mk])w[/,*·.-](?:h|hr|hour)", per)
    return {"m": "MW/h", "k": "kW/h"}[match[1]] if match else ""


def without_day(unit: str) -> str:
    """The unit of a change, which is per day whether it says so or not: `m/day` and `m` are both `m`."""
    return spelt(_squeezed(unit).removesuffix("/day")) or unit


def is_money(text: str) -> bool:
    """Whether a text is a currency's sign or code."""
    return text.upper() in CURRENCIES or (key(text) != "e" and _SIGNS.get(key(text), (0,))[0] == 1)


def is_price(unit: str) -> bool:
    return (spelt(unit) or "").partition("/")[2] in _ENERGIES


def is_reserve_price(unit: str) -> bool:
    return (spelt(unit) or "").partition("/")[2] in _HELD


def converts(unit: str, to: str) -> bool:
    """Whether two units measure the same kind of thing."""
    return any(spelt(unit) in kind and to in kind for kind in _KINDS)


def factor(unit: str, to: str, currency: str = "") -> float:
    """What to multiply by to get from a unit as typed to one of ours."""
    if to.startswith(MONEY):
        return _money_factor(unit, to.partition("/")[2], currency)
    if key(unit) == key(to):
        return 1.0
    kind, known = next((kind for kind in _KINDS if to in kind), {to: 1.0}), spelt(unit)
    if known not in kind:
        raise Unreadable(f"whose unit does not fit here. Use {listed(kind)}.")
    return kind[known] / kind[to]


def _money_factor(unit: str, per: str, currency: str) -> float:
    money, _, given_per = _squeezed(unit).partition("/")
    if not per:  # a plain sum, which may be said to be yearly
        given_per = given_per.removeprefix("year")
    worth, currencies = _SIGNS.get(money, (1.0, (money.upper(),)))
    ours = currency.upper() in currencies or money == _squeezed(currency)
    is_money = ours or money in _SIGNS or re.fullmatch("[a-z]{3}", money)
    held = (_HELD | _ENERGIES).get(_held(given_per) or spelt(given_per) or "") if per == "MW/h" else None
    if not is_money or spelt(money) or (given_per and not held and not converts(given_per, per)):
        raise Unreadable(f"whose unit does not fit here. Use {currency}{per and '/'}{per}.")
    if not ours:
        raise Unreadable(
            f"but the Currency in Settings is {currency}. Money is never converted: "
            f"give the values in {currency} and write that in their unit, or change the setting."
        )
    return worth / (held or factor(given_per or per, per))


def currency_code(text: str) -> str:
    """A currency as typed in Settings: `eur` and `€` are EUR."""
    worth, currencies = _SIGNS.get(key(text), (1.0, ()))
    if worth == 1 and len(currencies) == 1:
        return currencies[0]
    return text.upper() if len(text) == 3 else text
