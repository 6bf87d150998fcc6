echo ${1%.*}
