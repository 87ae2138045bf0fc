def finding(weld): return "resolved", "x"
