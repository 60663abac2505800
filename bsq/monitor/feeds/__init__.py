"""Where a channel's NAL units come from: one kind of feed for each kind of address."""
