"""Network captures: pcap and pcapng."""
