<?xml version='1.0' encoding='utf-8'?>
<testsuites>
  <testsuite name="sinesmith sweep on mps2-an386 (emulated)" tests="5" failures="0" errors="0" time="0.887">
    <properties>
      <property name="format_version" value="1" />
    </properties>
    <testcase classname="fine" name="fine_sincos" />
    <testcase classname="own" name="own_sin" />
    <testcase classname="power" name="power_sin" />
    <testcase classname="tone" name="tone_sin" />
    <testcase classname="tone" name="tone_osc_fill" />
  </testsuite>
</testsuites>