"""Reports, labels and exports, and the devices that they go to."""
