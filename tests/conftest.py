import os

os.environ["POLYC_VERIFY"] = "1"
