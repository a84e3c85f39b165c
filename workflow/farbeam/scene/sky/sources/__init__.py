"""What shines in the sky. A file here is found by its `SOURCE`, a subclass of `base.Source`."""

import importlib
import pkgutil

from farbeam.scene.sky.sources.base import Source


def source_types() -> list[type[Source]]:
    modules = [importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    return [module.SOURCE for module in modules if hasattr(module, "SOURCE")]
