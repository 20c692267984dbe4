"""From video to the landmarks of the person who walks in it."""

from gaitrig.vision.pose.estimate import estimate_poses, model_hash, video_landmarks
from gaitrig.vision.pose.settings import PoseSettings

__all__ = ["PoseSettings", "estimate_poses", "model_hash", "video_landmarks"]
