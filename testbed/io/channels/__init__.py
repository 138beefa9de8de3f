"""Reads named quantities from a recorded file, in the units and on the times that are wanted."""

from testbed.io.channels.channel_map import ChannelMap, read_channel_map
from testbed.io.channels.reading import read_recording
from testbed.io.channels.recording import Recording

__all__ = ["ChannelMap", "Recording", "read_channel_map", "read_recording"]
