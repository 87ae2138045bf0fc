"""Where the shear at a toe joins the outcomes of its normal stresses."""

from fepost.engine.analysis import Analysis
from fepost.engine.runner import Execution
from fepost.job.tables.job import Job
from fepost.results.fields import Nodes
from fepost.source.sites import SiteGroup


def with_shear(
    nodes: Nodes, group: SiteGroup, analysis: Analysis, job: Job, execution: Execution
) -> Nodes:
    """Shear counts through the principal stress alone, so the outcomes stand."""
    return nodes
