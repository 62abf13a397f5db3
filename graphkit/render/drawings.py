"""The three graph structures as scenes."""

from typing import TypeAlias

from graphkit.drawing.scene import Scene
from graphkit.questions.canonical.answer import CanonicalMarket
from graphkit.questions.canonical.drawing import canonical_scene
from graphkit.questions.distractors.answer import Distractors
from graphkit.questions.distractors.drawing import distractors_scene
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.drawing import poset_scene

Drawable: TypeAlias = RotationPoset | CanonicalMarket | Distractors


def drawing(answer: Drawable) -> Scene:
    if isinstance(answer, RotationPoset):
        return poset_scene(answer)
    return canonical_scene(answer) if isinstance(answer, CanonicalMarket) else distractors_scene(answer)
