"""Reading a path that was made elsewhere, as MATLAB, numpy and spreadsheets write one."""
