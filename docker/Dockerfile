# Built from the repository's root: docker build -f docker/Dockerfile -t pgas .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN sh docker/publish.sh /app

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /app /app
# A new named volume takes its owner from the image.
RUN mkdir /certs /runs && chown app:app /certs /runs
ENV PATH=/app:$PATH
USER app
WORKDIR /runs
CMD ["pgas", "--help"]
