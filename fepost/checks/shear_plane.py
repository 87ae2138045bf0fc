"""Matake's plane goes by the shear alone, so one load can draw it away from another's damage."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.trials import required_life, tried
from fepost.job.alternatives import with_analysis, with_materials
from fepost.results.second_opinions import LOWER


@check(
    "shear-plane",
    "No other plane is far worse than that of the greatest shear",
    'Use stress = "findley" or "auto", which take the worst plane.',
)
def shear_plane(run: Evidence) -> Findings:
    """Findley's parameter is the same sum on the worst plane. It is a little worse under any load,
    so it counts only if a material that is `LOWER` times as strong would not make up for it."""
    criteria = [each.shear for each in run.analyses.values() if each.shear]
    ks = [shear.k for shear in criteria if not shear.picks_plane]
    if not (ks and run.whole and run.worst):
        return
    job = with_analysis(run.job, stress="findley", findley_k=min(ks))
    if not (trial := tried(run, job)):
        return
    told = f"With the same parameter on the worst plane, {trial.text}."
    tables, outcome = job.material_tables, run.outcome[run.nodes.assessed["valid"]]
    stronger = {key: {"size_factor": LOWER * table.size_factor} for key, table in tables.items()}
    if trial.decides and (milder := tried(run, with_materials(job, stronger))):
        shorter = trial.much_shorter and milder.life < outcome["life"].min()
        if milder.fails if required_life(run) else shorter:
            yield Doubt(
                f'{told} "matake" takes the plane on which the shear alone does most damage, and '
                'so misses that one. Use stress = "findley" or "auto".'
            )
    yield Passed(told)
