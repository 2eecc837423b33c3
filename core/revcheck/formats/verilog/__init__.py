"""Combinational Verilog, which Yosys turns into gates."""
