"""The one sentence that says what the headline's errors assume, and what they leave out."""

from farbeam.study.as_built import fixed_sources, random_sources, truth
from farbeam.study.model import Study
from farbeam.study.scene import SceneSettings

_IN_SOME = " in some scenarios"


def assumptions(study: Study) -> str:
    scenes = [truth(study).scene_of(name) for name in study.scenarios]
    on_disk = [scene.normalise == "disk" for scene in scenes]
    unknown = "any error in what the processor believes of the instrument and the scene"
    if random_sources(study):
        unknown = "the random errors of as_built, which the budget adds"
    elif fixed_sources(study):
        unknown = "any error in the processor's beliefs but those of as_built"
    spillover = [f"spillover (normalise: disk{'' if all(on_disk) else _IN_SOME})"] * any(on_disk)
    left_out = _listed([*spillover, "radiometer noise", "interference", unknown])
    return f"These errors assume {_described(scenes)}, and leave out {left_out}."


def _described(scenes: list[SceneSettings]) -> str:
    parts = [_parts(scene) for scene in scenes]
    always = [name for name in parts[0] if all(each[name] for each in parts)]
    at_times = [name for name in parts[0] if name not in always and any(each[name] for each in parts)]
    mapped = [scene.surface.brightness is not None for scene in scenes]
    surface = "your map of brightness" if all(mapped) else "a sea" if "wind" in always else "a flat sea"
    if any(mapped) and not all(mapped):
        at_times.append("your map of brightness")
    text = f"{surface} with {_listed(always)}" if always else surface + " alone" * (not at_times)
    return f"{text} (with {_listed(at_times)}{_IN_SOME})" if at_times else text


def _parts(scene: SceneSettings) -> dict[str, bool]:
    surface, sky = scene.surface, scene.sky
    modelled = surface.brightness is None
    return {
        "wind": modelled and surface.wind_m_s != 0,
        "land": modelled and bool(surface.land),
        "ice": modelled and surface.ice_fraction != 0,
        "air": scene.atmosphere.model != "none",
        "the galaxy": sky.galaxy,
        "the Sun": sky.sun,
        "the Moon": sky.moon,
    }


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
