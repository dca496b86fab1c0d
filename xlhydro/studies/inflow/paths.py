"""Years that may come, or that came: what a policy learns from and is run on."""

from dataclasses import dataclass

from xlhydro.river.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Paths:
    inflow_m3s: Floats  # [path, week, node]
    # As [path, week]: how wet the later weeks look as each one begins. None: its own inflow alone tells.
    prospect: Floats | None = None
    price: Floats | None = None  # [path, week], as a multiple of the forecast. None: the forecast comes true

    def __len__(self) -> int:
        return len(self.inflow_m3s)

    def only(self, chosen: Ints | Flags | slice) -> "Paths":
        prospect, price = (None if each is None else each[chosen] for each in (self.prospect, self.price))
        return Paths(self.inflow_m3s[chosen], prospect, price)

    def price_of(self, path: int) -> Floats | None:
        return None if self.price is None else self.price[path]
