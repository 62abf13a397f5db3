# The first round is for those who applied on time.
leave_out: [Late]
