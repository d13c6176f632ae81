"""A report within a notebook."""

import html
import re


def framed(report: bytes) -> str:
    """The page in a frame, so that its styles and the notebook's keep apart."""
    # A link to a file leads nowhere from a notebook.
    page = re.sub(r'<a href="[^#"][^"]*">(.*?)</a>', r"<span>\1</span>", report.decode())
    # Without a base, a link to a section would load the notebook into the frame.
    page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)
    return (
        f'<iframe title="volbayes report" sandbox srcdoc="{html.escape(page)}"'
        ' style="width:100%;height:48rem;border:1px solid #d9dde2"></iframe>'
    )
