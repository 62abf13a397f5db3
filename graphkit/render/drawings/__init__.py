"""The three graph structures as scenes."""

from html import escape
from typing import TypeAlias

from graphkit.answers.canonical import CanonicalMarket
from graphkit.answers.distractors import Distractors
from graphkit.answers.rotations import RotationPoset
from graphkit.render import theme
from graphkit.render.drawings.canonical import canonical_scene
from graphkit.render.drawings.distractors import distractors_scene
from graphkit.render.drawings.poset import poset_scene
from graphkit.render.scene import Scene

Drawable: TypeAlias = RotationPoset | CanonicalMarket | Distractors


def drawing(answer: Drawable) -> Scene:
    if isinstance(answer, RotationPoset):
        return poset_scene(answer)
    return canonical_scene(answer) if isinstance(answer, CanonicalMarket) else distractors_scene(answer)


def notebook_picture(answer: Drawable) -> str:
    """On its own paper, so that it reads in a dark notebook too."""
    scene = drawing(answer)
    style = f"background:{theme.PAPER};color:{theme.MUTED};padding:12px;margin:0;overflow:auto"
    return f'<figure style="{style}">{scene.svg()}<figcaption>{escape(scene.caption)}</figcaption></figure>'
