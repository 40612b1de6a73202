"""Times a list under the rules of the process, where a step's time may depend on steps that come later in it.

The list is placed from left to right. Where a step breaks a longest wait or is late for a blocked machine, an earlier
one is held back, and the list is placed again from there. Where that would never end, the list is mended.
"""
