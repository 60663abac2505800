"""What is sent in datagrams: MPEG-TS, bare or in RTP, and H.264 in RTP."""
