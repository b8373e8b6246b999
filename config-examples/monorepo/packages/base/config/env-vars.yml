logLevel: LOG_LEVEL
