"""Draw doc/quickstart.png by running the README's quick start."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

here = Path(__file__).parent
plt.switch_backend("agg")
readme = (here.parent / "README.md").read_text(encoding="utf-8")
exec(re.search(r"```python\n(.*?)```", readme, re.S)[1])
figure = plt.figure(1)
figure.axes[0].set_title("Simulated data, Oz")
figure.savefig(here / "quickstart.png", dpi=100)
