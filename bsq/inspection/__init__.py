"""Looking inside a stream: its NAL units, and the macroblocks of its pictures."""
