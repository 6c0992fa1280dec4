"""What MkDocs does to each page before it builds the manual."""

import re
from typing import Any

import gpforce

PUBLIC_NAMES = "<!-- public names -->"
_LINK_OUT_OF_DOCS = re.compile(r"(?<!!)\[([^]]*)\]\(\.\./([^)#]*)[^)]*\)")


def on_page_markdown(markdown: str, **_: Any) -> str:
    """List every public name in the reference. A link to another file of the repository becomes that file's path."""
    names = [*gpforce.__all__, "OptunaSampler"]
    functions_first = sorted(names, key=lambda name: (name[0].isupper(), name.endswith("Error"), name))
    markdown = markdown.replace(PUBLIC_NAMES, "\n\n".join(f"::: gpforce.{name}" for name in functions_first))
    return _LINK_OUT_OF_DOCS.sub(lambda link: link[1] if link[2] in link[1] else f"{link[1]} (`{link[2]}`)", markdown)
