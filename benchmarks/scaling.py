"""How a default run grows with ten times the sites, and with ten times the training days.

Zoning compares all pairs of sites, so it may grow 100-fold with the sites. All else is linear.
"""

import pandas as pd
from paper_size import measure

SITES, SEASONS = 132, 12

if __name__ == "__main__":
    measure(24, 3)  # So that compilation is not timed.
    base = f"{SITES} sites, {SEASONS} seasons"
    table = pd.DataFrame(
        {
            base: measure(SITES, SEASONS),
            "10x sites": measure(10 * SITES, SEASONS),
            "10x days": measure(SITES, 10 * SEASONS),
        }
    )
    for name in ("sites", "days"):
        table[f"ratio, {name}"] = table[f"10x {name}"] / table[base]
    print(table.round(2).to_string())
