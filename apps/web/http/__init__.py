"""What requests and answers may hold, and who may send them."""
