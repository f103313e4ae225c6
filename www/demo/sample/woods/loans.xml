<?xml version="1.0" encoding="UTF-8"?>
<loans>
  <loan wood="oak" since="2024-03-11">Conservation workshop</loan>
  <loan wood="balsa" since="2024-09-02">School display</loan>
</loans>
