echo ${PORT:-8080}
