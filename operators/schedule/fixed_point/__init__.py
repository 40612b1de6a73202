"""The decoder under side constraints, where an operation's time may depend on those that come later in the list.

The list is placed from left to right. Where an operation breaks a maximal time lag or is late for a blocked machine, an
earlier one is postponed, and the list is placed again from there. Where that would never end, the list is mended.
"""
