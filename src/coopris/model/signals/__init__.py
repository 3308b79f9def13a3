"""What is sent and received: streams, decodings, rates and powers."""
