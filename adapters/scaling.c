#include "adapters/scaling.h"

void scaling_read(struct scaling *scaling, struct section *section)
{
    if (section_number(section, "scale", -1e12, 1e12, &scaling->scale) && scaling->scale == 0)
        section_refuse(section, section_node(section, "scale"),
                       "scale cannot be 0; give what one count is worth");
    section_number(section, "offset", -1e12, 1e12, &scaling->offset);
    section_number(section, "min", -1e12, 1e12, &scaling->min);
    section_number(section, "max", -1e12, 1e12, &scaling->max);
    if (scaling->min >= scaling->max)
        section_refuse(section, section_node(section, "min"), "min must be below max");
}
