"""YAML in which every scalar stays text, so that 18:00, 1413e-3, `no` and 007 mean what they say."""

from pathlib import Path
from typing import Any, ClassVar

import yaml

from farbeam.readers.text import file_error, read_text

MAX_STUDY_BYTES = 2**20
_MAX_VALUES = 200_000
_MAX_DEPTH = 20
_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def read_yaml(path: Path) -> Any:
    loader_input = read_text(path, MAX_STUDY_BYTES)
    try:
        loader = _TextLoader(loader_input)
        root = loader.get_single_node()
        if root is None:
            return None
        _check_nodes(path, root)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        hint = " (indent with blanks, not tabs)" if r"'\t'" in str(error.problem) else ""
        raise file_error(path, f"not valid YAML: {error.problem}{hint}", line) from None
    except (yaml.YAMLError, RecursionError, ValueError, KeyError, AttributeError) as error:
        raise file_error(path, f"not valid YAML: {str(error).splitlines()[0]}") from None


def _check_nodes(path: Path, root: yaml.Node) -> None:
    """Refuse a repeated key, of which YAML would silently keep the last, and aliases that multiply."""
    pending = [(root, 0)]
    for _ in range(_MAX_VALUES):
        if not pending:
            return
        node, depth = pending.pop()
        if depth > _MAX_DEPTH:
            break
        if isinstance(node, yaml.SequenceNode):
            pending += [(item, depth + 1) for item in node.value]
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise file_error(path, "a key must be a plain word", key.start_mark.line + 1)
                if key.value in seen:
                    raise file_error(path, f"the key '{key.value}' is given twice", key.start_mark.line + 1)
                seen.add(key.value)
                pending.append((value, depth + 1))
    raise file_error(path, f"holds more than {_MAX_VALUES:,} values or {_MAX_DEPTH} levels")
