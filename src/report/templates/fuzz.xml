<?xml version="1.0" encoding="UTF-8"?>
{% set tests = failures|length + clear|length %}
{% set errors = clear|length if error else 0 %}
<testsuites name="probeq" tests="{{ tests }}" failures="{{ failures|length }}" errors="{{ errors }}" time="{{ seconds }}">
<testsuite name="fuzz" tests="{{ tests }}" failures="{{ failures|length }}" errors="{{ errors }}" time="{{ seconds }}">
{% for failure in failures %}
<testcase classname="{{ failure.pass }}" name="{{ failure.kind }}: {{ failure.program }}">
<failure type="{{ failure.kind }}" message="{{ failure.kind }} on {{ failure.program }}">{{ failure.text }}
</failure>
</testcase>
{% endfor %}
{% for pass in clear %}
<testcase classname="{{ pass.name }}" name="keeps the meaning of programs">
{% if error %}
<error message="{{ error }}"/>
{% elif not pass.is_tested %}
<skipped message="it changed no program"/>
{% endif %}
</testcase>
{% endfor %}
<system-out>{{ summary }}</system-out>
</testsuite>
</testsuites>

