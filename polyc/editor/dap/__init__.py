"""`polyc dap`: the debugger over the Debug Adapter Protocol.

protocol     the messages on the two streams
launching    from a launch request to a debugger
places       files, lines and columns as the client counts them
inspection   the requests about a stopped program
session      a launched program: its breakpoints, its pace and its events
adapter      hands out the requests
"""
