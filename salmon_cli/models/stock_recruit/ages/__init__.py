"""`age-structured`: the state-space model of yearly returns and their ages."""

from salmon_cli.models.stock_recruit.ages.model import AgeStructured

__all__ = ["AgeStructured"]
