stage "ingest" "log" {
  path = "C:\data\logs\calls.csv" # error: In a Windows path, write /
}
