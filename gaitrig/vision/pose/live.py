"""Landmarks of pictures that come one by one, as previews do."""

from gaitrig.core.arrays import Floats, Image
from gaitrig.vision.pose.networks import Networks
from gaitrig.vision.pose.tracks import Body
from gaitrig.vision.pose.weights import load_weights


class LivePose:
    """Follows whoever the detector is surest of, in one camera. It is for one thread."""

    def __init__(self) -> None:
        self._networks = Networks(load_weights())
        self._body: Body | None = None

    def step(self, image: Image) -> Floats | None:
        """The next picture's landmarks, 33 × (x, y, visibility), or None if nobody is there."""
        found = self._body and self._networks.locate(image, self._body)
        if not found and (bodies := self._networks.detect(image)):
            found = self._networks.locate_anew(image, bodies[0])
        points, self._body = found or (None, None)
        return points
