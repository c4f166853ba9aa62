"""Harvest rules: as they are asked for, and as they act on a year's returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import argument, measured_argument
from salmon_cli.spelling import option
from salmon_cli.text import tidy

Kind = Literal["harvest rate", "catch", "escapement"]
NO_FISHING = "no fishing"


@dataclass(frozen=True)
class Amount:
    """A number, or a multiple of something that each river has: its median limit or h_star."""

    number: float
    of: str = ""

    @classmethod
    def size(cls, value: str | float, name: str) -> "Amount":
        """5000, `limit`, or 50% of the limit, as the option of this name."""
        text, spelt = tidy(str(value)).casefold(), option(name)
        if text == "limit":
            return cls(1, "limit")
        try:
            if text.endswith("%"):
                amount = cls(argument(text[:-1], spelt) / 100, "limit")
            else:
                amount = cls(measured_argument(value, spelt))
        except InputError as error:
            raise InputError(
                f"{error} `limit`, or a share of it such as 50%, also serves."
            ) from None
        if amount.number < 0:
            raise InputError(f"{spelt} cannot be negative.")
        return amount

    @classmethod
    def rate(cls, value: str | float) -> "Amount":
        text = tidy(str(value)).casefold()
        if text == "h_star":
            return cls(1, "h_star")
        rate = argument(text.removesuffix("%"), option("harvest_rate")) / (
            100 if "%" in text else 1
        )
        if not 0 <= rate < 1:
            raise InputError(
                f"{option('harvest_rate')} is from 0 to below 1, or h_star: write 35% as 0.35."
            )
        return cls(rate)

    def value(self, own: dict[str, float]) -> float:
        return self.number * own.get(self.of, 1)

    def __str__(self) -> str:
        if not self.of:
            return f"{self.number:,.12g}"
        return self.of if self.number == 1 else f"{100 * self.number:.6g}% of {self.of}"


@dataclass(frozen=True)
class Rule:
    kind: Kind
    amount: Amount

    @property
    def name(self) -> str:
        closed = self.kind != "escapement" and not self.amount.number
        return NO_FISHING if closed else f"{self.kind} {self.amount}"

    def catch(self, returns: Array, target: float, error: Array) -> Array:
        """`error` multiplies what the rule aims at. For a rate that is the instantaneous one,
        so the share stays below 1."""
        if self.kind == "harvest rate":
            return returns * -np.expm1(np.log1p(-target) * error)
        if self.kind == "catch":
            return np.minimum(target * error, returns)
        return np.maximum(returns - target * error, 0)


def rules_from(
    rates: Sequence[str | float], catches: Sequence[str | float], goals: Sequence[str | float]
) -> list[Rule]:
    """No fishing comes first. With no other, those of the maximum yield and a safer one follow."""
    if not (rates or catches or goals):
        rates, goals = ["h_star"], ["limit", "150%"]
    rules = [
        *(Rule("harvest rate", Amount.rate(rate)) for rate in [0, *rates]),
        *(Rule("catch", Amount.size(catch, "catch")) for catch in catches),
        *(Rule("escapement", Amount.size(goal, "escapement")) for goal in goals),
    ]
    return list({rule.name: rule for rule in rules}.values())
