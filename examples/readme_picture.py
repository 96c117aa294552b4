"""Draw the README's picture: python examples/readme_picture.py FILE.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import leb_cert
from leb_cert.approx.adaptive import LowerSolution
from leb_cert.approx.hho import HhoMethod
from leb_cert.approx.sampling import sample
from leb_cert.inputs.load import load_plate

certificate = leb_cert.certify("lshape", digits=10, signed=False).certificate
plate = load_plate(certificate.content["mesh"], exact=True)
functions = LowerSolution(plate, HhoMethod.for_eigenvalues(plate, "equilibrated", 3, 0.875), 1).functions
mode = sample(plate.mesh, functions.reconstruction, 5, halvings=3)
heights = np.abs(mode.values[:, 0])
corners = (plate.mesh.points / plate.mesh.denominator).astype(float)

figure = Figure(figsize=(6.4, 3.1), layout="constrained")
left, right = figure.subplots(1, 2, subplot_kw={"aspect": "equal"})
left.tricontourf(*mode.points.T, mode.cells, heights, np.linspace(0, heights.max(), 14), cmap="magma_r")
right.triplot(*corners.T, plate.mesh.cells, color="black", linewidth=0.4)
for axes in (left, right):
    axes.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02))
    axes.set_axis_off()
figure.savefig(sys.argv[1], dpi=110)
