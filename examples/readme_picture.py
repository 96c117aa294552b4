"""Draw the README's picture: python examples/readme_picture.py FILE.png"""

import sys
from pathlib import Path

import leb_cert

result = leb_cert.certify(
    Path(__file__).with_name("bolted_plate.dxf"),
    support=["free", "bolts=clamped"],
    poisson="0.3",
    material={"young": "210 GPa", "density": 7850, "thickness": "2 mm"},
    count=3,
    digits=4,
    signed=False,
)
result.plot_modes().savefig(sys.argv[1], dpi=90)
