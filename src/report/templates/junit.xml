{% if part == "head" %}
<?xml version="1.0" encoding="UTF-8"?>
{% set errors = problems|length + (1 if unchecked else 0) %}
<testsuites name="probeq" tests="{{ tests }}" failures="{{ score.unexpected }}" errors="{{ errors }}" time="{{ seconds }}">
<testsuite name="{{ name }}" tests="{{ tests }}" failures="{{ score.unexpected }}" errors="{{ errors }}" time="{{ seconds }}">
{% for problem in problems %}
<testcase classname="{{ problem.file }}" name="{{ problem.name }}"><error message="{{ problem.message }}"/></testcase>
{% endfor %}
{% if unchecked %}
<testcase classname="probeq" name="(whole run)"><error message="{{ caveats[0] }}"/></testcase>
{% endif %}
{% elif part == "law" and not gone %}
<testcase classname="{{ file }}" name="{{ name }}" time="{{ seconds }}">
{% if verdict != expected %}
<failure type="{{ verdict }}" message="{{ verdict }}, but expected: {{ expected }}">{{ statement }}
{% for fact in facts + definitions %}
{{ fact.label }}{{ " " * (11 - fact.label|length) }}{{ fact.text|indent(11) }}
{% endfor %}
</failure>
{% else %}
<system-out>{{ word }}: {{ gist }}{% for note in notes %}; note: {{ note }}{% endfor %}</system-out>
{% endif %}
</testcase>
{% elif part == "foot" %}
</testsuite>
</testsuites>
{% endif %}
