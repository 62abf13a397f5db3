"""Could a firm gain by misreporting its seats or its list?"""
