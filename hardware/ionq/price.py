"""What a job costs."""

import attrs


@attrs.frozen
class Price:
    """An amount in the unit that IonQ bills the account in: a currency, or credits.

    >>> print(Price(12.5, "usd"))
    12.50 usd
    """

    amount: float
    unit: str

    def __str__(self) -> str:
        return f"{self.amount:,.2f} {self.unit}"
