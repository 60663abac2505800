"""HLS and DASH, local and remote, on demand and live. Each segment and its fate is known."""
