# A worker whose one response is the last digit of the seed.
while read -r request; do
  id=$(echo "$request" | sed 's/.*"id": *\([0-9]*\).*/\1/')
  seeds=$(echo "$request" | sed 's/.*"seeds": *\[\([^]]*\)\].*/\1/')
  responses=$(echo "$seeds" | sed 's/[0-9]*\([0-9]\)/{"digit": \1}/g')
  echo "{\"id\": $id, \"responses\": [$responses]}"
done
