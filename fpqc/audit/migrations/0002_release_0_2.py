import django.db.models.deletion
import fpqc.audit.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('audit', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='user',
            name='in_directory',
            field=models.BooleanField(default=False, help_text="The person logs in and signs with their password of the company's directory.", verbose_name="password is the directory's"),
        ),
        migrations.CreateModel(
            name='SecondFactor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('secret', models.CharField(max_length=64, verbose_name='secret')),
                ('recovery_digests', fpqc.audit.fields.CanonicalJSONField(verbose_name='recovery codes')),
                ('owner', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='second_factors', to=settings.AUTH_USER_MODEL, verbose_name='account')),
            ],
            options={
                'verbose_name': 'second factor',
                'verbose_name_plural': 'second factors',
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('owner',), name='one_second_factor')],
            },
        ),
    ]
