#!/bin/sh
# Publishes `pgas` and `pgas-node` into the folder $1. Run it from the repository's root.
set -eu
dotnet publish src/Pgas.Host -c Release --use-current-runtime --no-self-contained -p:PublishReadyToRun=true -o "$1"
ln -sf Pgas.Host "$1/pgas"
install -m 755 docker/pgas-node "$1/pgas-node"
