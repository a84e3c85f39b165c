"""Write what the manual generates: the study reference, and the rule graph in docs/architecture.md."""

import re
from pathlib import Path

from farbeam.cli.graph import rule_graph
from farbeam.study.reference import study_reference

DOCS = Path(__file__).resolve().parents[1] / "docs"


def main() -> None:
    (DOCS / "study.md").write_text(study_reference(), encoding="utf-8")
    page = DOCS / "architecture.md"
    text = re.sub(
        r"```mermaid\n.*?```", lambda _: rule_graph(), page.read_text(encoding="utf-8"), flags=re.DOTALL
    )
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
