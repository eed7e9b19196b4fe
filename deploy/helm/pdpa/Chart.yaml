apiVersion: v2
name: pdpa
description: Workers that run one APEX policy, or those that a PAP deploys
version: 0.2.0
appVersion: 0.2.0
