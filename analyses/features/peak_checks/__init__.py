"""What monographs ask of peaks besides their contents: identity, ratios, resolution and related substances."""
