"""Ids and names stay text where they are typed, although 007, 1_2 and 1e3 look like numbers."""

import re
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rainlab.errors import RainlabError

_NAME_KEYS = re.compile(
    r"(?:data|(?:covariates|weather)\.[^.]+)\."
    r"(?:stations|variable|sheet|member|date_columns|site_column|period_column"
    r"|date_format|separator|units)"
)


def holds_names(key: str) -> bool:
    return bool(_NAME_KEYS.fullmatch(key.lstrip("+")))


def load_yaml(path: Path, under: str = "") -> Any:
    """As Hydra reads a file, but with names as they are written. `under` is the file's own key."""
    try:
        text = path.read_text(encoding="utf-8")
        node = yaml.compose(text, yaml.SafeLoader)
        if node is None:
            return {}
        _mark_names(node, under, depth=0)
        return OmegaConf.to_container(OmegaConf.create(yaml.serialize(node)))
    except (yaml.YAMLError, OmegaConfBaseException, UnicodeDecodeError, AssertionError) as error:
        raise RainlabError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error


def _mark_names(node: Any, key: str, depth: int) -> None:
    if isinstance(node, yaml.ScalarNode):
        if holds_names(key) and not node.tag.endswith(":null"):
            node.tag, node.style = "tag:yaml.org,2002:str", '"'
    elif depth < 4:
        is_mapping = isinstance(node, yaml.MappingNode)
        for item in node.value:
            inner = f"{key}.{item[0].value}".lstrip(".") if is_mapping else key
            _mark_names(item[1] if is_mapping else item, inner, depth + 1)
