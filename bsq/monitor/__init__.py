"""`bsq monitor`: a probe for live channels.

    feed -> Receiver -> Backlog -> Meter -> ChannelState -> event queues (stdout, webhook), metrics

Each channel has a thread that receives and a thread that measures. No thread of a channel ever waits for
another channel or for an output.
"""
