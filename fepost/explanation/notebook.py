"""An explanation as a notebook shows it."""

from base64 import b64encode

from fepost.explanation import account, style
from fepost.explanation.figures import explanation_figures
from fepost.explanation.node import Explanation
from fepost.results.notebook import as_html


def explanation_html(found: Explanation) -> str:
    tables = {
        "Life by each rule": account.rule_table(found),
        "Events": account.event_table(found),
        "Channels": account.channel_table(found),
        "The worst cycles of the duty cycle": account.cycle_table(found),
    }
    charts = (
        f'<img alt="Chart: {name}" width="{round(80 * figure.get_figwidth())}" '
        f'src="data:image/png;base64,{b64encode(style.png(figure)).decode()}">'
        for name, figure in explanation_figures(found).items()
    )
    return f"{as_html(account.lines(found), tables, found.warnings)}<div>{''.join(charts)}</div>"
