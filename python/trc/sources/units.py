# SPDX-License-Identifier: GPL-3.0-or-later
"""What labels say: whether a column is time, an index or a channel, and in which unit."""

# ruff: noqa: RUF001 (the Cyrillic letters are meant)
from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIXES |= {"н": 1e-9, "мк": 1e-6, "м": 1e-3, "к": 1e3}
_PREFIXES |= {"nano": 1e-9, "micro": 1e-6, "mikro": 1e-6, "milli": 1e-3, "kilo": 1e3}


def _prefixed(names: str) -> dict[str, float]:
    return {prefix + name: size for prefix, size in _PREFIXES.items() for name in names.split()}


_SECONDS = _prefixed("s sec secs second seconds sekunde sekunden с сек")
_SECONDS |= {"millis": 1e-3, "micros": 1e-6}
_SECONDS |= dict.fromkeys(("min", "minute", "minutes", "мин", "хв"), 60.0)
_SECONDS |= dict.fromkeys(("h", "hour", "hours", "ч"), 3600.0)
_VOLTS = _prefixed("v volt volts в вольт")
_AMPLITUDES = _VOLTS | _prefixed("a amp amps ampere amperes а")
_HERTZ = {
    prefix + name: size
    for prefix, size in {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "к": 1e3, "м": 1e6}.items()
    for name in ("hz", "s/s", "sa/s", "sa", "sps", "samples/s", "samples/sec", "гц")
}

_TIME_NAME = re.compile(
    r"(?:^|[\W_])(?:time|timestamps?|datetime|elapsed|zeit|temps|tiempo|tempo|czas|время|час)"
    r"(?:$|[\W_])|^(?:t|tt|tout|times|x|x-axis|x_value)$|^(?:时间|時間)"
)
_INDEX_NAME = re.compile(
    r"(?:index|idx|sequence|seq|sample|scan|point|record|row|number|no|nr|n|#|номер|отсч[её]т)"
    r"s?[ _.]*(?:no|nr|number|index|#)?\.?"
)
_CHANNEL_NAME = re.compile(r"(?:ch|chan|channel|kanal|канал)[ _]?(?:\d+|[a-h])(?![a-z])")
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.*?)(?:\s+in\s+|\s*[,/_ ]\s*|(?<=\d)(?=[mu]?v$))([^\s,/_\d]+)")
# These end a name, as in "Channel A" and "CH1 min", more often than they are its unit.
_NAME_ENDING = re.compile(r"(?<![,/])[ _](?:[ahавс]|min)$")

RATE_KEY = (
    r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|(?:scan|acquisition|input|adc)[ _]?rate"
    r"|samp_rate|srate|fs|abtastrate"
    r"|частота (?:дискретизации|дискретизації|выборки|опроса)"
)
INTERVAL_KEY = (
    r"sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?(?:interval|step|increment)|tinterval"
    r"|delta[ _]?[xt]|[xt][ _]?inc(?:rement)?|hresolution|dt|abtastintervall"
    r"|(?:период|интервал|шаг) (?:дискретизации|выборки|опроса)"
)


def fold(text: str) -> str:
    """One spelling for text that differs in case, accents' encoding or the kind of mu."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(fold(unit).rstrip("."))


def hertz_in(unit: str) -> float | None:
    return 1e-3 if unit == "mHz" else _HERTZ.get(fold(unit).rstrip("."))


def volts_in(unit: str) -> float | None:
    """The size of a unit of voltage in volts, or of current in amperes."""
    return _AMPLITUDES.get(fold(unit))


def base_unit(unit: str) -> str:
    """Any unit of voltage is "V", and any of current "A". Others give an empty string."""
    return "" if volts_in(unit) is None else "V" if fold(unit) in _VOLTS else "A"


def is_unit(text: str) -> bool:
    bare = text.strip("()[] ")
    is_bracketed = bare != text.strip() and text.strip().startswith(("(", "["))
    return is_bracketed or bool(seconds_in(bare) or volts_in(bare)) or fold(bare) == "sequence"


@dataclass(frozen=True)
class Label:
    """A column's name and unit. Either may be empty."""

    name: str = ""
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> Label:
        """Split "Time (ms)", "t_us", "U/mV" or "Время, мс"."""
        text = text.strip()[:200]
        if match := _BRACKETED.fullmatch(text):
            return cls(match[1], match[2].strip())
        if (match := _SUFFIXED.fullmatch(fold(text))) and is_unit(match[2]):
            is_time = _TIME_NAME.search(match[1]) and seconds_in(match[2])
            if is_time or not _NAME_ENDING.search(match[0]):
                return cls(text[: len(match[1])], text[-len(match[2]) :])
        return cls(text, text if len(text) > 1 and is_unit(text) else "")

    @property
    def is_index(self) -> bool:
        return any(_INDEX_NAME.fullmatch(fold(text)) for text in (self.name, self.unit))

    @property
    def is_time(self) -> bool:
        if volts_in(self.unit):
            return False
        return bool(seconds_in(self.unit) or _TIME_NAME.search(fold(self.name)))

    @property
    def is_channel(self) -> bool:
        named = _CHANNEL_NAME.match(fold(self.name))
        return bool(volts_in(self.unit) or (named and not self.is_time))
