"""The real-world problems of CEC 2011, computed as in the organisers' MATLAB code."""
