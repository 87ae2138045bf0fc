"""Design S-N curves for welded steel. The standards give ranges; the curves hold amplitudes."""

from fepost.material.curves import Curve, Line, with_knee

EN_1993_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)

DNV_EDITIONS = ("2016", "2019")  # their tables are the same
DNV_REFERENCE_THICKNESS = 25.0  # mm, for welds other than tubular joints
# slope; log10 a in air, at slope 5, in seawater with cathodic protection, and in free
# corrosion; thickness exponent
DNV_CLASSES = {
    "B1": (4, 15.117, 17.146, 14.917, 12.436, 0.00),
    "B2": (4, 14.885, 16.856, 14.685, 12.262, 0.00),
    "C": (3, 12.592, 16.320, 12.192, 12.115, 0.05),
    "C1": (3, 12.449, 16.081, 12.049, 11.972, 0.10),
    "C2": (3, 12.301, 15.835, 11.901, 11.824, 0.15),
    "D": (3, 12.164, 15.606, 11.764, 11.687, 0.20),
    "E": (3, 12.010, 15.350, 11.610, 11.533, 0.20),
    "F": (3, 11.855, 15.091, 11.455, 11.378, 0.25),
    "F1": (3, 11.699, 14.832, 11.299, 11.222, 0.25),
    "F3": (3, 11.546, 14.576, 11.146, 11.068, 0.25),
    "G": (3, 11.398, 14.330, 10.998, 10.921, 0.25),
    "W1": (3, 11.261, 14.101, 10.861, 10.784, 0.25),
    "W2": (3, 11.107, 13.845, 10.707, 10.630, 0.25),
    "W3": (3, 10.970, 13.617, 10.570, 10.493, 0.25),
}


def en_1993(category: float) -> Curve:
    """EN 1993-1-9, direct stress: slope 3 to 5e6 cycles, slope 5 to the cut-off at 1e8."""
    line = Line(category / 2, 2e6, 3.0)
    knee = line.amplitude * (2 / 5) ** (1 / 3)
    return with_knee([line], knee, 5.0).with_cutoff(knee * (5 / 100) ** (1 / 5))


def dnv(name: str, environment: str, thickness: float | None) -> Curve:
    """DNV-RP-C203: log N = log a - m log(range (t / 25 mm)^k), for t over 25 mm."""
    slope, air, lower, seawater, corroding, exponent = DNV_CLASSES[name]
    if environment == "free-corrosion":
        curve = with_knee([Line(0.5, 10**corroding, 3.0)], 0.0, "infinite")
    else:
        upper = air if environment == "air" else seawater
        # The printed constants are rounded, so the two lines cross near the nominal knee.
        knee = 0.5 * 10 ** ((lower - upper) / (5 - slope))
        curve = with_knee([Line(0.5, 10**upper, slope)], knee, 5.0)
    excess = max((thickness or 0.0) / DNV_REFERENCE_THICKNESS, 1.0)
    return curve.stronger(excess**-exponent)
