"""The training corpus of the shipped score: encodes of real footage, labelled with VMAF."""
