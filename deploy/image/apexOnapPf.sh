#!/bin/sh
# The command by which ONAP's Compose file and Helm chart start apex-pdp.

# ONAP mounts its stores beside the config, under these names.
mounted=/home/apexuser/config
if [ -f "$mounted/policy-keystore" ]; then export KEYSTORE="${KEYSTORE:-$mounted/policy-keystore}"; fi
if [ -f "$mounted/policy-truststore" ]; then export TRUSTSTORE="${TRUSTSTORE:-$mounted/policy-truststore}"; fi

# ONAP's chart puts two PDPs in one pod and gives both the same port. Whichever comes second has to do without.
exec tini -s -- pdpa serve --port-optional "$@"
