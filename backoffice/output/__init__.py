"""What leaves the program for people: reports and labels, and the devices that they go to."""
