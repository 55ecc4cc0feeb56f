"""Structural bias: are the final points of runs on a random function uniform in the box?"""
