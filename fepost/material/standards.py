"""Design S-N curves for welded steel. The standards give ranges; the curves hold amplitudes."""

from dataclasses import replace

from fepost.material.curves import Curve, Line, with_knee

EN_1993_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)

DNV_EDITIONS = ("2016", "2019")  # their tables are the same
DNV_REFERENCE_THICKNESS, DNV_TUBULAR_THICKNESS = 25.0, 16.0  # mm; the second is for class T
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
    "T": (3, 12.48, 16.13, 12.18, 12.03, 0.25),
}
_DNV_LEAST_CORRODING_EXPONENT = 0.15  # in free corrosion, C and C1 have that of C2

IIW_NOTCH_CLASS = 225  # for the effective notch stress at a radius of 1 mm
IIW_CLASSES = (IIW_NOTCH_CLASS, *EN_1993_CATEGORIES)
IIW_SLOPES_BELOW_KNEE = (5, 22)  # for variable and for constant amplitude
IIW_REFERENCE_THICKNESS = 25.0  # mm
IIW_THICKNESS_EXPONENT = 0.3  # the most severe: as-welded transverse attachments and T-joints
IIW_EDGE_EXPONENT = 0.1  # for a toe on a plate's edge, type b
_IIW_PARENT = Line(160 / 2, 2e6, 5.0)

SHEAR_CATEGORIES = (100, 80)  # of EN and IIW: plate and butt welds; fillet and partial welds
DNV_SHEAR_WEIGHT = 0.9  # its effective stress is the root of across^2 + 0.81 shear^2

BS_7608_REFERENCE_THICKNESS = 16.0  # mm
# slope; log10 C0 of the mean curve; standard deviation of log10 N
BS_7608_CLASSES = {
    "B": (4.0, 15.3697, 0.1821),
    "C": (3.5, 14.0342, 0.2041),
    "D": (3.0, 12.6007, 0.2095),
    "E": (3.0, 12.5169, 0.2509),
    "F": (3.0, 12.2370, 0.2183),
    "F2": (3.0, 12.0900, 0.2279),
    "G": (3.0, 11.7525, 0.1793),
    "W": (3.0, 11.5662, 0.1846),
    "S": (8.0, 23.3284, 0.5045),
    "T": (3.0, 12.6606, 0.2484),
}


def _thick(curve: Curve, thickness: float | None, reference: float, exponent: float) -> Curve:
    """Strength times (reference / thickness)^exponent, for plates thicker than the reference."""
    return curve.stronger(max((thickness or 0.0) / reference, 1.0) ** -exponent)


def _at_cycles(line: Line, cycles: float) -> float:
    return line.amplitude * (line.cycles / cycles) ** (1 / line.slope)


def en_1993(category: float, *, constant_amplitude_limit: bool = False) -> Curve:
    """EN 1993-1-9:2005, direct stress: slope 3 to 5e6 cycles, slope 5 to the cut-off at 1e8."""
    line = Line(category / 2, 2e6, 3.0)
    knee = _at_cycles(line, 5e6)
    curve = with_knee([line], knee, 5.0).with_cutoff(knee * (5 / 100) ** (1 / 5))
    return replace(curve, threshold=knee * constant_amplitude_limit)


def dnv(name: str, environment: str, thickness: float | None) -> Curve:
    """DNV-RP-C203: log N = log a - m log(range (t / 25 mm)^k), for t over 25 mm; T has 16."""
    slope, air, lower, seawater, corroding, exponent = DNV_CLASSES[name]
    if environment == "free-corrosion":
        curve = with_knee([Line(0.5, 10**corroding, 3.0)], 0.0, "infinite")
        exponent = exponent and max(exponent, _DNV_LEAST_CORRODING_EXPONENT)
    else:
        upper = air if environment == "air" else seawater
        # The printed constants are rounded, so the two lines cross near the nominal knee.
        knee = 0.5 * 10 ** ((lower - upper) / (5 - slope))
        curve = with_knee([Line(0.5, 10**upper, slope)], knee, 5.0)
    reference = DNV_TUBULAR_THICKNESS if name == "T" else DNV_REFERENCE_THICKNESS
    return _thick(curve, thickness, reference, exponent)


def iiw(fat: float, *, below_knee: float, thickness: float | None, exponent: float) -> Curve:
    """IIW-1823-07, steel: N = 2e6 (FAT / range)^3 down to the knee at 1e7 cycles.

    No welded detail outlasts the parent metal, FAT 160 with slope 5. The effective notch stress
    is another quantity, so that limit does not bind its curve.
    """
    weld = Line(fat / 2, 2e6, 3.0)
    if weld.amplitude == _IIW_PARENT.amplitude:
        lines, below_knee = [_IIW_PARENT], max(below_knee, 2 * _IIW_PARENT.slope - 1)
    else:
        lines = [weld]
    curve = with_knee(lines, _at_cycles(lines[0], 1e7), below_knee)
    curve = _thick(curve, thickness, IIW_REFERENCE_THICKNESS, exponent)
    if weld.amplitude >= _IIW_PARENT.amplitude:
        return curve
    weld, lower = curve.lines
    crossing = (_IIW_PARENT.amplitude**5 / weld.amplitude**3) ** 0.5
    welded = Line(crossing, weld.cycles * (weld.amplitude / crossing) ** 3, 3.0)
    parent = Line(2 * crossing, welded.cycles / 2**5, 5.0)
    return replace(curve, lines=(parent, welded, lower))


def bs_7608(name: str, thickness: float | None) -> Curve:
    """BS 7608:1993: log N = log C0 - 2 SD - m log(range), with slope m + 2 past 1e7 cycles."""
    slope, mean, deviation = BS_7608_CLASSES[name]
    line = Line(0.5, 10 ** (mean - 2 * deviation), slope)
    knee = _at_cycles(line, 1e7)
    curve = with_knee([line], knee, slope + 2)
    return _thick(curve, thickness, BS_7608_REFERENCE_THICKNESS, 0.25)


def shear(category: float, below_knee: str | float) -> Curve:
    """N = 2e6 (category / range)^5 down to 1e8 cycles: EN's cut-off, and IIW's knee."""
    line = Line(category / 2, 2e6, 5.0)
    return with_knee([line], _at_cycles(line, 1e8), below_knee)
