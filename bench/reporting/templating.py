"""The templates that turn blocks into HTML, Markdown and LaTeX."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from .output import markup


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=lambda name: str(name).endswith(".html"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda text: b64encode(text.encode()).decode(),
        "code": markup.html_with_code,
        "md": markup.markdown,
        "md_code": markup.markdown_code,
        "md_table": lambda table: markup.markdown_table(table.columns, table.rows, table.numeric),
        "tex": markup.latex,
        "tex_groups": markup.latex_groups,
    }
    return environment
