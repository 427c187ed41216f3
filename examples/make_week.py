"""Writes an invented week of traffic between 12 racks: python examples/make_week.py week.csv

Each rack has a few steady partners, which follow the time of day. Now and then, one pair has a burst.
"""

import sys

import numpy as np

RACKS, HOURS, START = 12, 7 * 24, np.datetime64("2026-12-07T00:00")

generator = np.random.default_rng(0)
usual = generator.lognormal(1.4, 1.1, (RACKS, RACKS))
with open(sys.argv[1], "x", encoding="utf-8") as file:  # noqa: PTH123
    file.write("time,src,dst,gbps\n")
    for hour in range(HOURS):
        daytime = 1 - 0.6 * np.cos(2 * np.pi * (hour - 3) / 24)
        rates = usual * daytime * generator.lognormal(0, 0.2, usual.shape)
        if generator.random() < 0.2:
            rates[tuple(generator.choice(RACKS, 2, replace=False))] += 120
        for (source, target), rate in np.ndenumerate(rates):
            if source != target:
                file.write(f"{START + np.timedelta64(hour, 'h')},rack{source},rack{target},{rate:.2f}\n")
